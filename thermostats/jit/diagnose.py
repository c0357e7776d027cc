def explain(error, name):
    return str(error)
