"""`eeg-monitor ward`: every bed's alarms on one web page.

A feed (lsl_feed, mqtt_feed or demo) passes the beds' messages to the registry, which keeps a Bed
for each. The server turns them into tiles for the page in page/.
"""
