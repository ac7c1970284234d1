"""Labor demand by group from a translog cost function (Kim and Hewings, 2019)."""
