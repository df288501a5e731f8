"""The verifiers of Kalidas and Tamil, Computing in Cardiology 2015."""
