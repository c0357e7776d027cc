"""Many hard disks, moved from one event to the next. A replica is a whole fluid."""
