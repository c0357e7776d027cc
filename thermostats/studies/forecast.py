def forecast():
    pass
