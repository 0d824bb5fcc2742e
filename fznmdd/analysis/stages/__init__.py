"""Reading a model that runs along one axis as stages: see dp/stages/stages.py."""
