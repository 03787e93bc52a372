"""The examples of Zhang, Huang and Qiu, run with their scheme and with the default one."""
