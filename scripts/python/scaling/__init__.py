"""Strong and weak scaling on real ranks."""
