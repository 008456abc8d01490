"""The course's figures, one module per lesson. Each function returns a `Picture`."""
