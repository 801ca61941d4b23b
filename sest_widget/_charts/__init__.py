"""What every question's charts share."""
