"""Games in the forms that other libraries take. Each module imports its own library alone."""
