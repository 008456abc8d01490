"""The course's widgets, one module per lesson. Each public function returns an `Explorer`."""
