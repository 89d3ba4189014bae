"""The search of a QAP, in the form that forms.py chooses."""
