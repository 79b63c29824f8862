"""The overall test: every declared check, combined into one exact p-value and a diagnosis."""
