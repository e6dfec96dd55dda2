"""What the weather does to demand, whatever the model: the response, normal weather, and weather years."""
