"""The trade-off between cost and one amount: the cheapest tree under each limit on it, from the top down."""
