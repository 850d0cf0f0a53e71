"""What warehouse systems and operators send, and the events that answer them."""
