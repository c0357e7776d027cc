"""What subclasses of the built-in observables that were written for earlier releases rely on."""

from thermostats import Observable, System


def counts_as_one_body(observable: Observable, system: System) -> bool:
    """Whether to give the quantities of a single particle. A subclass that sets ``works_in`` has them everywhere."""
    own_classes = [base for base in type(observable).__mro__ if issubclass(base, Observable)]
    return "one body" in system.supplies or any("works_in" in vars(base) for base in own_classes)
