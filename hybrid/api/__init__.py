"""The functions and result types that `hybrid` exports."""
