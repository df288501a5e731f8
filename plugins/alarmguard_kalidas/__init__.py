"""The five verifiers of Kalidas and Tamil, Computing in Cardiology 2015, as the plugin `kalidas`."""

__all__: list[str] = []
