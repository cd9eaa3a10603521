"""The table of domains, and the engines that are made of others: prisms, and random starts."""
