"""The benchmark families of the papers. docs/problems.md defines them."""
