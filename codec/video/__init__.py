"""The frame loop, for both codec families and both models."""
