"""Judge alarms with a network that any framework has saved as an ONNX file."""
