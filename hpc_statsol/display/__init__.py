"""What the tables and the plots of all observables share."""
