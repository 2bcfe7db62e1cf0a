"""`host studio`: a local page that checks, records, trains, tries and tests, on real firmware."""
