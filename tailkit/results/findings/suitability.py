"""Does the model suit?"""
