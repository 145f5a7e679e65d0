"""The one basis: its columns and factors, FTRAN and BTRAN, exchange and repair."""
