"""The three wavelet delineators that Pérez Guzmán et al. compare.

"Estudio comparativo de los métodos de delineación de señales de electrocardiográficas basados en
la Transformada Wavelet" outlines the three, after Martínez et al. ("A wavelet-based ECG
delineator: evaluation on standard databases") and Almeida et al. ("Multilead ECG delineation
using spatially projected leads from wavelet transform loops"). None filters the signal first.
"""
