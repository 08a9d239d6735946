"""Speed, memory and stress runs. Each module is a script: python -m benchmarks.NAME --help"""
