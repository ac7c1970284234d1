"""What populations and life tables share: values by age, in any of the usual layouts."""
