FROM audit.effect
