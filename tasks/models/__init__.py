"""The models. Each module registers its section of the project file and the steps that the section brings."""
