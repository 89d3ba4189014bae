"""Any cost of an order, as a function of the user's."""
