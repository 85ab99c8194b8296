"""Table-lookup and full-search vector quantisation."""
