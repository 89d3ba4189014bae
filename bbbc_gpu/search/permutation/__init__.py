"""The method on a function of the user's: the kernels make the orders, and it scores them."""
