"""What PEST's files add to the registry."""


def models() -> dict[str, object]:
    return {}
