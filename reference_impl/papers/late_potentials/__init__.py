"""Late-potential analysers: the thesis's two, `simson` and `fir`, and our own, `best`.

All three are the chain of Aparicio, "Evaluación de Métodos de Filtrado para la Detección/Análisis
de Potenciales Tardíos Ventriculares". `chain` lists its steps and our departures.
"""
