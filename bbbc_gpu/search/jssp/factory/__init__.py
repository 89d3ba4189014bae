"""The search's view of a shop with alternatives, releases, due dates, setups or breaks."""
