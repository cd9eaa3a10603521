"""`python -m validation` is the `trivet` command."""

from validation._cli import main

main()
