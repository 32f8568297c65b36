"""What an algorithm may return for each capability, checked and put in one form."""
