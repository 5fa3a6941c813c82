"""Several routes for one trip: the k shortest, and good ones that really differ."""
