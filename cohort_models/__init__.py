"""The published studies that ship with heconomics. Each holds its model as a folder of CSV files."""
