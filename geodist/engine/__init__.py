"""Plans, schedules, stores and resumes work. Nothing here knows about geothermal energy."""
