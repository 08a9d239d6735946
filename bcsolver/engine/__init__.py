"""All that finds trees and bounds. `solving` is the way in, and `pipeline` shows the order."""
