"""One table for the states and the nation, from whichever stages the study has."""
