"""What exactness rests on: integer linear programming, rigorous signs, and user code that can be replayed."""
