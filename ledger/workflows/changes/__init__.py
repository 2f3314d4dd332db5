"""What a load and a correction share: files and voids become events, and a replay shows what they would change."""
