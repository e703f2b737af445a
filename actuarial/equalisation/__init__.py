"""The equalisation reserve: its statutory roll-forward, and the risk models that say where its limits ought to be.

The models are those of Tela, *Työeläkeyhtiöiden tasoitusmääräselvitys* (2013), called "the report" here.
"""
