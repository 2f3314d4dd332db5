"""An auditor's evidence for a period: the full lists, the controls, a sample of days and the verification."""
