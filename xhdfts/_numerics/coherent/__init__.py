"""A common trend and bounded gaps from it. The first axis of most arrays runs over tied labels."""
