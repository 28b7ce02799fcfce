"""What may be wrong with a measurement beyond its budget: of the `receiver`, in the `levels`, and from the `place`."""
