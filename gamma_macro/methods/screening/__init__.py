"""Signs that counts are not what they seem. Each function looks at one series.

The thresholds were set on planted faults and on real series: see benchmarks/doubts.py.
"""
