"""The one way in which the mathematics refuses."""


class ModelError(ValueError):
    """The data or the parameters do not admit an answer. A run reports this as a problem of the step."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy = message, remedy

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"
