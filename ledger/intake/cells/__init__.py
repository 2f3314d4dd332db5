"""What cells mean: dates, numbers, countries and the like, in the ways that people write them."""
