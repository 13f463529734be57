"""Rankings and weights that members give each other, from objects and from files."""
