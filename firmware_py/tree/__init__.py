"""The sleeping network: a tree under mains-powered bridges. docs/sleeping.md gives its rules."""
