"""How long was it watched?"""
