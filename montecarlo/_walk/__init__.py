"""The one walk: its driver, and all that is the same in every geometry. Begin with `driver.py`."""
