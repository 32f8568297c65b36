def detect(signal, fs, height=0.5):
    return (signal > height).nonzero()[0]
