"""The public formulas: checked and broadcast. The paper is Ye and Grebenkov (arXiv 2505.19748)."""
