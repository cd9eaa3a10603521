"""`trivet paper`: recomputes the results of Ye and Grebenkov (arXiv 2505.19748) and judges each claim."""
