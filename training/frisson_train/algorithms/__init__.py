"""Learning algorithms on plain arrays, which know nothing of studies or files.

Bayesian ridge, Baum-Welch, Neural Gas, ICA, imputation, distance correlation and feature selection,
four classifiers, the folds that they tune on, and conversion to ONNX.
"""
