"""Rules from physiology. They stand above the model, and no threshold overrides them."""
