"""What exists only so that plugins and files of earlier releases go on working. New code needs none of it."""
