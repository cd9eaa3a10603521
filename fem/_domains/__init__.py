"""The kinds of domain, each as a geometry that can be meshed. `table` is the only module that names them."""
