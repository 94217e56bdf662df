"""What pages show: pictures, results, and the frame around them."""
