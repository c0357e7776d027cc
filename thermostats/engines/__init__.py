"""The loops. Each engine has a folder, with its kind of geometry, its checks and its pictures."""
