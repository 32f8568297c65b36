"""Late-potential analysers: `simson` and `fir`, and the steps that `best` shares with both.

All follow the thesis of Aparicio, "Evaluación de Métodos de Filtrado para la Detección/Análisis
de Potenciales Tardíos Ventriculares". `chain` lists its steps and our differences from the thesis.
"""
