"""Run the methods side by side on a folder of cases."""
