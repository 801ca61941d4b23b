"""What every question's figures and words share. Nothing here sees a row."""
