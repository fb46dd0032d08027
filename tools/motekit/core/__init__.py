"""What every mission is built from: its interface, links, provisions, results and reports."""
